!> Kinds, ranks, sections and several arrays.
module arrays
  use, intrinsic :: iso_c_binding, only: c_double, c_int, c_int64_t, c_ptr
  use, intrinsic :: iso_fortran_env, only: int64
  use support, only: advance, check, check_error, dp, limit, rates, same, sp, sweep
  use vextrap, only: vextrap_accelerator, VEXTRAP_ANDERSON, VEXTRAP_DOUBLE, VEXTRAP_ERR_LENGTH, &
    VEXTRAP_ERR_NOT_FINITE, VEXTRAP_ERR_SCALAR, VEXTRAP_EXTRAPOLATED, VEXTRAP_MPE, VEXTRAP_OK, &
    VEXTRAP_RESIDUAL, VEXTRAP_RRE, VEXTRAP_SVD_MPE
  implicit none
  private
  public :: check_arrays, check_large_section

contains

  subroutine check_arrays()
    integer :: method
    do method = VEXTRAP_SVD_MPE, VEXTRAP_ANDERSON
      call same_as_c(method)
      call four_kinds(method)
      call eight_sections(method)
    end do
    call every_rank_s()
    call every_rank_d()
    call every_rank_c()
    call every_rank_z()
    call empty_arrays()
    call bad_arrays()
  end subroutine

  subroutine same_as_c(method)
    integer, intent(in) :: method
    interface
      integer(c_int) function create(acc, scalar, length, method, order) &
        bind(c, name='vextrap_create')
        import
        type(c_ptr), intent(inout) :: acc
        integer(c_int), value :: scalar, method, order
        integer(c_int64_t), value :: length
      end function
      integer(c_int) function step(acc, x, length) bind(c, name='vextrap_step_d')
        import
        type(c_ptr), value :: acc
        real(c_double), intent(inout) :: x(*)
        integer(c_int64_t), value :: length
      end function
      subroutine destroy(acc) bind(c, name='vextrap_destroy')
        import
        type(c_ptr), value :: acc
      end subroutine
    end interface
    type(vextrap_accelerator) :: acc
    type(c_ptr) :: handle
    real(dp) :: x(50), y(50)
    integer :: i, stat

    x = 0
    y = 0
    call acc%init(x, method=method, order=4)
    stat = create(handle, int(VEXTRAP_DOUBLE, c_int), 50_c_int64_t, int(method, c_int), 4_c_int)
    do i = 1, 30
      call acc%step(x, stat=stat)
      call check(stat == step(handle, y, 50_c_int64_t), 'the status of the C call')
      call check(same(x, y), 'the bits of the C call')
      x = sweep(x)
      y = sweep(y)
    end do
    call destroy(handle)
  end subroutine

  !> The plain loop would still be wrong by 40 per cent after these 45 evaluations.
  subroutine four_kinds(method)
    integer, intent(in) :: method
    complex(dp), parameter :: B = (1, -2)
    type(vextrap_accelerator) :: acc(4)
    real(sp) :: s(4)
    real(dp) :: d(4)
    complex(sp) :: c(4)
    complex(dp) :: z(4)
    integer :: i

    s = 0
    d = 0
    c = 0
    z = 0
    call acc(1)%init(s(:1), s(2:), method=method)
    call acc(2)%init(d(:1), d(2:), method=method)
    call acc(3)%init(c(:1), c(2:), method=method)
    call acc(4)%init(z(:1), z(2:), method=method)
    do i = 1, 45
      call acc(1)%step(s(:1), s(2:))
      call acc(2)%step(d(:1), d(2:))
      call acc(3)%step(c(:1), c(2:))
      call acc(4)%step(z(:1), z(2:))
      s = real(rates(4), sp) * s + 1
      d = sweep(d)
      c = real(rates(4), sp) * c + cmplx(B, kind=sp)
      z = rates(4) * z + B
    end do
    call check(maxval(abs(s / limit(4) - 1)) < 1e-3_dp, 'real(sp) converges')
    call check(maxval(abs(d / limit(4) - 1)) < 1e-9_dp, 'real(dp) converges')
    call check(maxval(abs(c / limit(4) - B)) < 1e-3_dp, 'complex(sp) converges')
    call check(maxval(abs(z / limit(4) - B)) < 1e-9_dp, 'complex(dp) converges')
  end subroutine

  !> Eight awkward arrays give the bits of one packed vector, and what lies between is untouched.
  subroutine eight_sections(method)
    integer, intent(in) :: method
    real(dp), parameter :: GAP = -7
    type :: cell
      real(dp) :: density = GAP, other = GAP
      integer :: tag = 5
    end type
    type(vextrap_accelerator) :: acc, twin
    real(dp) :: t, u(6, 20), v(-3:9), w(4, 5, 6), none(3), x(120)
    real(dp), allocatable :: p(:, :)
    real(dp), target :: grid(9, 4)
    real(dp), pointer :: row(:)
    type(cell) :: cells(7)
    integer :: i, stat, twin_stat, overwritten

    allocate (p(0:2, -1:1))
    row(-5:) => grid(3, :)
    u = GAP
    v = GAP
    w = GAP
    grid = GAP
    none = GAP
    x = 0
    overwritten = 0
    call acc%init(t, u(1:4, 1:17), v(9:-3:-2), w(4:1:-3, 2:5, 6:1:-2), none(3:2), p, row, &
      cells%density, method=method, order=5)
    call twin%init(x, method=method, order=5)
    do i = 1, 40
      t = x(1)
      u(1:4, 1:17) = reshape(x(2:69), [4, 17])
      v(9:-3:-2) = x(70:76)
      w(4:1:-3, 2:5, 6:1:-2) = reshape(x(77:100), [2, 4, 3])
      p(:, :) = reshape(x(101:109), [3, 3])
      row = x(110:113)
      cells%density = x(114:120)
      call acc%step(t, u(1:4, 1:17), v(9:-3:-2), w(4:1:-3, 2:5, 6:1:-2), none(3:2), p, row, &
        cells%density, stat=stat)
      call twin%step(x, stat=twin_stat)
      call check(stat == twin_stat, 'sections give the packed status')
      call check(same(x, [t, u(1:4, 1:17), v(9:-3:-2), w(4:1:-3, 2:5, 6:1:-2), p, row, &
        cells%density]), 'sections give the packed bits')
      if (stat > 0) overwritten = overwritten + 1
      x = sweep(x)
    end do
    call check(overwritten >= 5, 'sections were overwritten')
    call check(all(abs([v(-2::2), w(2:3, :, :), w(:, 1, :), w(:, :, 1::2), none, grid(:2, :), &
      grid(4:, :), cells%other, u(5:, :), u(:, 18:)] - GAP) <= 0), 'gaps are untouched')
    call check(all(cells%tag == 5), 'other components are untouched')
  end subroutine

  subroutine every_rank_s()
    real(sp), allocatable :: a(:, :, :, :, :, :, :, :, :, :, :, :, :, :, :), zero(:)
    include 'every_rank.inc'
  end subroutine

  subroutine every_rank_d()
    real(dp), allocatable :: a(:, :, :, :, :, :, :, :, :, :, :, :, :, :, :), zero(:)
    include 'every_rank.inc'
  end subroutine

  subroutine every_rank_c()
    complex(sp), allocatable :: a(:, :, :, :, :, :, :, :, :, :, :, :, :, :, :), zero(:)
    include 'every_rank.inc'
  end subroutine

  subroutine every_rank_z()
    complex(dp), allocatable :: a(:, :, :, :, :, :, :, :, :, :, :, :, :, :, :), zero(:)
    include 'every_rank.inc'
  end subroutine

  pure function weights(n)
    integer, intent(in) :: n
    real(dp) :: weights(n)
    integer :: i
    weights = [(real(1 + mod(37 * i, 101), dp), i=1, n)]
  end function

  subroutine verify(acc, entries)
    type(vextrap_accelerator), intent(in) :: acc
    real(dp), intent(in) :: entries(:)
    real(dp) :: residual
    call acc%get(VEXTRAP_RESIDUAL, residual)
    call check(abs(residual / sqrt(sum(weights(size(entries)) * entries**2)) - 1) < 1e-6_dp, &
      'a section of every rank is read in order')
  end subroutine

  subroutine empty_arrays()
    type(vextrap_accelerator) :: acc
    real(dp), allocatable :: empty(:, :), inverted(:), unallocated(:)
    real(dp) :: x(3), residual
    integer :: stat

    allocate (empty(4, 0), inverted(5:1), unallocated(1))
    deallocate (unallocated)
    call acc%init(empty)
    call acc%step(empty, stat=stat)
    call check(stat == VEXTRAP_OK, 'an iterate with no entries')

    ! An unallocated array keeps its place, so x has the fourth weight.
    call acc%init(empty, inverted, unallocated, x, method=VEXTRAP_RRE)
    call acc%set_array_weights([1.0_dp, 1.0_dp, 1.0_dp, 3.0_dp])
    x = 0
    call acc%step(empty, inverted, unallocated, x)
    x = 1
    call acc%step(empty, inverted, unallocated, x)
    call acc%get(VEXTRAP_RESIDUAL, residual)
    call check(abs(residual - 3) < 1e-14_dp, 'empty arrays beside a full one')
  end subroutine

  subroutine bad_arrays()
    type(vextrap_accelerator) :: acc
    real(dp) :: x(6), y(6)
    real(sp) :: single(6)
    integer :: stat

    x = 0
    single = 0
    y = 0
    call assumed_size(x, y)
    call acc%init(x, method=VEXTRAP_MPE)
    call acc%step(x(:5), stat=stat)
    call check_error(acc, stat, VEXTRAP_ERR_LENGTH, '5')
    call acc%step(single, stat=stat)
    call check_error(acc, stat, VEXTRAP_ERR_SCALAR, '')
    call advance(acc, x, 2)
    y = x
    ! A signalling NaN: the library must look at it without springing the caller's traps.
    y(4) = transfer(int(z'7FF0000000000001', int64), 1.0_dp)
    call acc%step(y, stat=stat)
    call check_error(acc, stat, VEXTRAP_ERR_NOT_FINITE, '3')
    call advance(acc, x, 40)
    call check(maxval(abs(x - limit(6))) < 1e-7_dp, 'the loop goes on after errors')
  end subroutine

  !> gfortran refuses these arrays at compile time unless they pass through an assumed rank.
  subroutine assumed_size(x, y)
    real(dp), intent(inout) :: x(*), y(2, *)
    call any_rank(x, y(:, :3))
    call any_rank(y, x(:6))
  end subroutine

  subroutine any_rank(unsized, section)
    real(dp), intent(inout) :: unsized(..), section(..)
    type(vextrap_accelerator) :: acc
    integer :: stat
    call acc%init(unsized, stat=stat)
    call check_error(acc, stat, VEXTRAP_ERR_LENGTH, 'assumed-size')
    call acc%init(section)
    call acc%step(unsized, stat=stat)
    call check_error(acc, stat, VEXTRAP_ERR_LENGTH, 'assumed-size')
    call acc%step(section, unsized, stat=stat)
    call check_error(acc, stat, VEXTRAP_ERR_LENGTH, 'assumed-size')
    call acc%step(section, stat=stat)
    call check(stat == VEXTRAP_OK, 'a section of an assumed-size array')
  end subroutine

  !> A copy of this section would need 80 MB, on the stack or on the heap.
  subroutine check_large_section()
    integer, parameter :: N = 10000000
    type(vextrap_accelerator) :: acc
    real(dp), allocatable :: x(:)
    integer :: i, j, stat, before

    allocate (x(2 * N), source=0.0_dp)
    call acc%init(x(1:2 * N:2), order=1)
    before = peak_kilobytes()
    do i = 1, 3
      do j = 1, 2 * N, 2
        x(j) = x(j) / 2 + 1
      end do
      call acc%step(x(1:2 * N:2), stat=stat)
    end do
    call check(stat == VEXTRAP_EXTRAPOLATED, 'a large section is extrapolated')
    do i = 1, 2 * N, 2
      if (abs(x(i) - 2) > 1e-7_dp .or. abs(x(i + 1)) > 0) error stop 'failed: a large section'
    end do
    call check(peak_kilobytes() - before < 20000, 'a large section is not copied')
  end subroutine

  integer function peak_kilobytes()
    character(80) :: line
    integer :: unit
    open (newunit=unit, file='/proc/self/status', action='read')
    line = ''
    do while (line(:7) /= 'VmPeak:')
      read (unit, '(a)') line
    end do
    close (unit)
    read (line(9:), *) peak_kilobytes
  end function

end module arrays
