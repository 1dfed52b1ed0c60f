!> Checkpoints, assignment and finalisation.
module lifetime
  use, intrinsic :: iso_fortran_env, only: int8, int64
  use support, only: advance, check, check_error, dp, same
  use vextrap, only: vextrap_accelerator, VEXTRAP_ANDERSON, VEXTRAP_ERR_CALLBACK, &
    VEXTRAP_ERR_CHECKPOINT, VEXTRAP_ERR_IO, VEXTRAP_ERR_NULL, VEXTRAP_OK, VEXTRAP_STEPS, &
    VEXTRAP_SVD_MPE, VEXTRAP_WARMUP, VEXTRAP_ERR_STATE
  implicit none
  private
  public :: check_lifetime, check_memory_is_returned

  integer, parameter :: N = 40

  !> The iterate after 7 evaluations, in the middle of a cycle, and after 20 more.
  real(dp) :: middle(N), last(N)

  !> The accelerator that its own callback calls.
  type(vextrap_accelerator) :: meddled

  type :: solver
    integer :: tag = 0
    type(vextrap_accelerator) :: acc
  end type
  type :: multigrid
    type(vextrap_accelerator) :: levels(2)
  end type
  type :: adaptive
    type(vextrap_accelerator), allocatable :: one, many(:)
  end type

contains

  subroutine check_lifetime()
    integer :: method
    do method = VEXTRAP_SVD_MPE, VEXTRAP_ANDERSON
      call checkpoints(method)
    end do
    call bad_checkpoints()
    call assignment()
    call components()
    call copies_outlive_their_routine()
    call allocatable_components()
    call sourced_allocation()
    call aliases_take_turns()
    call calls_from_a_callback()
  end subroutine

  subroutine scaled(v, mv, stat)
    real(dp), intent(in) :: v(:)
    real(dp), intent(out) :: mv(:)
    integer, intent(out) :: stat
    mv = v
    mv(::2) = 9 * v(::2)
    stat = 0
  end subroutine

  subroutine fresh(acc, method)
    type(vextrap_accelerator), intent(inout) :: acc
    integer, intent(in) :: method
    call acc%init(middle, method=method, order=4)
    call acc%set_inner_product_d(scaled)
  end subroutine

  !> Leaves acc at middle, with an option and a callback, and records where it would go.
  subroutine prepare(acc, method)
    type(vextrap_accelerator), intent(inout) :: acc
    integer, intent(in) :: method
    call fresh(acc, method)
    call acc%set(VEXTRAP_WARMUP, 1)
    last = 0
    call advance(acc, last, 27)
    call acc%reset()
    middle = 0
    call advance(acc, middle, 7)
  end subroutine

  subroutine goes_on(acc, what)
    type(vextrap_accelerator), intent(inout) :: acc
    character(*), intent(in) :: what
    real(dp) :: x(N)
    x = middle
    call advance(acc, x, 20)
    call check(same(x, last), what//' goes on with the same bits')
  end subroutine

  subroutine write_bytes(bytes, unit, stat)
    integer(int8), intent(in) :: bytes(:)
    integer, intent(in) :: unit
    integer, intent(out) :: stat
    write (unit, iostat=stat) bytes
  end subroutine

  subroutine read_bytes(bytes, offset, unit, stat)
    integer(int8), intent(out) :: bytes(:)
    integer(int64), intent(in) :: offset
    integer, intent(in) :: unit
    integer, intent(out) :: stat
    read (unit, pos=offset + 1, iostat=stat) bytes
  end subroutine

  subroutine checkpoints(method)
    integer, intent(in) :: method
    type(vextrap_accelerator) :: acc
    integer(int8), allocatable :: buffer(:)
    character(40) :: padded
    integer :: unit

    call prepare(acc, method)
    open (newunit=unit, status='scratch', access='stream')
    padded = 'solver.vextrap'
    call acc%save(buffer)
    call acc%save_file(padded)
    call acc%save_stream(write_bytes, unit)

    call fresh(acc, method)
    call acc%load(buffer)
    call goes_on(acc, 'a buffer')
    call fresh(acc, method)
    call acc%load_file('solver.vextrap')
    call goes_on(acc, 'a file')
    call fresh(acc, method)
    call acc%load_stream(read_bytes, unit)
    call goes_on(acc, 'a stream')
    close (unit)
  end subroutine

  subroutine bad_checkpoints()
    type(vextrap_accelerator) :: acc
    integer(int8), allocatable :: buffer(:)
    integer :: stat, unit

    call prepare(acc, VEXTRAP_SVD_MPE)
    call acc%save(buffer)
    call acc%load(buffer(:size(buffer) - 1), stat=stat)
    call check_error(acc, stat, VEXTRAP_ERR_CHECKPOINT, '')
    call acc%load_file('missing.vextrap', stat=stat)
    call check_error(acc, stat, VEXTRAP_ERR_IO, 'missing.vextrap')
    open (newunit=unit, file='solver.vextrap', access='stream', action='read')
    call acc%save_stream(write_bytes, unit, stat=stat)
    call check(stat == VEXTRAP_ERR_CALLBACK .or. stat == VEXTRAP_ERR_IO, 'a failed write')
    close (unit)
    call goes_on(acc, 'a refused checkpoint')
  end subroutine

  function made() result(acc)
    type(vextrap_accelerator) :: acc
    call prepare(acc, VEXTRAP_SVD_MPE)
  end function

  subroutine assignment()
    type(vextrap_accelerator) :: a, b, empty, pair(2), other(2)
    integer :: stat

    call prepare(a, VEXTRAP_SVD_MPE)
    call b%init([1.0, 2.0])
    b = a
    a = a
    pair = a
    other = pair
    call goes_on(a, 'the original')
    call a%free()
    call a%free()
    call goes_on(b, 'a copy')
    call goes_on(pair(2), 'a broadcast copy')
    call pair%free()
    call goes_on(other(1), 'a copied array')
    call goes_on(other(2), 'a copied array')
    b = made()
    call goes_on(b, 'a function result')
    b = empty
    call b%reset(stat=stat)
    call check_error(b, stat, VEXTRAP_ERR_NULL, 'empty')
  end subroutine

  subroutine components()
    type(solver) :: a, b, team(2), rivals(2)
    ! Saved, because gfortran 12 crashes finalising an explicit-shape component of any such type.
    type(multigrid), save :: fine, coarse

    call prepare(a%acc, VEXTRAP_SVD_MPE)
    b = a
    team(2) = a
    rivals = team
    fine%levels(2) = a%acc
    coarse = fine
    call goes_on(a%acc, 'a component')
    call a%acc%free()
    call goes_on(b%acc, 'a copied component')
    call goes_on(team(2)%acc, 'a component of an array')
    call goes_on(rivals(2)%acc, 'a component of a copied array')
    call goes_on(fine%levels(2), 'an array component')
    call goes_on(coarse%levels(2), 'a copied array component')
    call fine%levels%free()
    call coarse%levels%free()
  end subroutine

  subroutine clone(copies, prototype)
    type(solver), intent(inout) :: copies(:)
    type(solver), intent(in) :: prototype
    integer :: i
    do i = 1, size(copies)
      copies(i) = prototype
    end do
  end subroutine

  !> gfortran finalises the temporaries of these assignments when clone returns.
  subroutine copies_outlive_their_routine()
    type(solver) :: prototype, copies(2)
    call prepare(prototype%acc, VEXTRAP_SVD_MPE)
    call clone(copies, prototype)
    call goes_on(copies(1)%acc, 'a clone')
    call clone(copies, prototype)
    call goes_on(copies(1)%acc, 'a clone over a live one')
    call goes_on(copies(2)%acc, 'a clone over an unused one')
    call goes_on(prototype%acc, 'a prototype')
  end subroutine

  !> flang assigns these properly. gfortran 12 copies their bits, so both name one accelerator.
  subroutine allocatable_components()
    type(adaptive) :: a, b
    allocate (a%one, a%many(2))
    call prepare(a%one, VEXTRAP_SVD_MPE)
    call prepare(a%many(1), VEXTRAP_SVD_MPE)
    call prepare(a%many(2), VEXTRAP_SVD_MPE)
    b = a
    b = a
    call goes_on(b%one, 'an allocatable component')
    call goes_on(b%many(2), 'an allocatable array component')
    deallocate (a%one, a%many)
    call works_or_is_empty(b%one)
    call works_or_is_empty(b%many(1))
    a = b
    call works_or_is_empty(a%many(2))
  end subroutine

  subroutine works_or_is_empty(acc)
    type(vextrap_accelerator), intent(in) :: acc
    integer :: stat, steps
    steps = 0
    call acc%get(VEXTRAP_STEPS, steps, stat=stat)
    call check(stat == VEXTRAP_ERR_NULL .or. (stat == VEXTRAP_OK .and. steps >= 7), 'no dangling')
  end subroutine

  !> source= bypasses assignment. The alias is empty once its original has left scope, even when a
  !> new accelerator has taken that one's place.
  subroutine sourced_allocation()
    type(vextrap_accelerator), allocatable :: alias
    type(vextrap_accelerator) :: successor
    integer :: stat
    block
      type(vextrap_accelerator) :: original
      call prepare(original, VEXTRAP_SVD_MPE)
      allocate (alias, source=original)
      deallocate (alias)
      call goes_on(original, 'the original of an alias')
      allocate (alias, source=original)
    end block
    call prepare(successor, VEXTRAP_SVD_MPE)
    call alias%reset(stat=stat)
    call check_error(alias, stat, VEXTRAP_ERR_NULL, 'freed')
    deallocate (alias)
    call goes_on(successor, 'the successor')
  end subroutine

  !> On one thread, two variables may name one accelerator.
  subroutine aliases_take_turns()
    type(vextrap_accelerator) :: original
    type(vextrap_accelerator), allocatable :: alias
    real(dp) :: x(N)
    integer :: i
    call prepare(original, VEXTRAP_SVD_MPE)
    allocate (alias, source=original)
    x = middle
    do i = 1, 10
      call advance(alias, x, 1)
      call advance(original, x, 1)
    end do
    call check(same(x, last), 'aliases that take turns go on with the same bits')
  end subroutine

  subroutine meddle(v, mv, stat)
    real(dp), intent(in) :: v(:)
    real(dp), intent(out) :: mv(:)
    integer, intent(out) :: stat
    type(vextrap_accelerator) :: copy
    call meddled%set_inner_product_d(stat=stat)
    if (stat /= VEXTRAP_ERR_NULL) then
      call check_error(meddled, stat, VEXTRAP_ERR_STATE, 'in use')
      copy = meddled
      call copy%reset(stat=stat)
      call check_error(copy, stat, VEXTRAP_ERR_NULL, 'failed: the handle is in use')
      call copy%free()
    end if
    call meddled%free()
    mv = v
    stat = 0
  end subroutine

  !> Other calls are refused. free takes effect when the step returns.
  subroutine calls_from_a_callback()
    real(dp) :: x(N)
    integer :: stat
    call prepare(meddled, VEXTRAP_ANDERSON)
    x = middle
    call meddled%set_inner_product_d(meddle)
    stat = VEXTRAP_OK
    do while (stat >= 0)
      call meddled%step(x, stat=stat)
      x = x + 1
    end do
    call check_error(meddled, stat, VEXTRAP_ERR_NULL, 'freed')
  end subroutine

  !> Makes 60 GB of accelerators, a few at a time. The caller caps the address space.
  subroutine check_memory_is_returned()
    real(dp), allocatable :: x(:)
    integer :: i
    allocate (x(500000))
    do i = 1, 100
      call scope()
    end do
  contains
    subroutine scope()
      type(vextrap_accelerator) :: scalar, array(2)
      type(solver) :: team(2)
      type(adaptive) :: flexible
      allocate (flexible%many(2))
      call scalar%init(x)
      call scalar%init(x)
      call array(1)%init(x)
      call array(1)%init(x(:2))
      call array(2)%init(x)
      array(2) = array(1)
      call array(1)%init(x)
      call team(2)%acc%init(x)
      call flexible%many(2)%init(x)
    end subroutine
  end subroutine

end module lifetime
