! vextrap for Fortran 2018: accelerates a fixed-point loop x <- f(x).
!
!   type(vextrap_accelerator) :: acc
!   call acc%init(x)
!   do
!     call acc%step(x)
!     call sweep(x)
!     ...
!   end do
!
! Compile this file with the compiler and the default-kind flags of your solver, and link
! -lvextrap. flang 19 needs -mmlir -allow-assumed-rank. docs/fortran.md is the manual, and
! vextrap.h says what each call and constant means.
!
! It is one file, with no preprocessor, so that any build can take it. Fortran has no templates:
! what depends on the kind stands four times, at the end, and only forwards.
module vextrap
  use, intrinsic :: iso_c_binding, only: c_associated, c_char, c_double, c_double_complex, &
    c_f_pointer, c_f_procpointer, c_float, c_float_complex, c_funloc, c_funptr, c_int, c_int8_t, &
    c_int32_t, c_int64_t, c_intptr_t, c_loc, c_null_char, c_null_funptr, c_null_ptr, c_ptr, c_size_t
  use, intrinsic :: iso_fortran_env, only: compiler_version
  implicit none (type, external)
  private

  public :: vextrap_accelerator, vextrap_status_text, vextrap_version

  ! Scalar types. init takes the type from its arrays.
  integer, parameter, public :: VEXTRAP_FLOAT = 1, VEXTRAP_DOUBLE = 2, VEXTRAP_FLOAT_COMPLEX = 3, &
    VEXTRAP_DOUBLE_COMPLEX = 4
  ! Methods.
  integer, parameter, public :: VEXTRAP_SVD_MPE = 11, VEXTRAP_MPE = 12, VEXTRAP_RRE = 13, &
    VEXTRAP_ANDERSON = 14
  ! Statuses. Positive: the arrays were overwritten. Negative: an error, and they were not.
  integer, parameter, public :: VEXTRAP_OK = 0, VEXTRAP_EXTRAPOLATED = 1, &
    VEXTRAP_ROLLED_BACK = 2, VEXTRAP_ERR_NULL = -1, VEXTRAP_ERR_LENGTH = -2, &
    VEXTRAP_ERR_ORDER = -3, VEXTRAP_ERR_SCALAR = -4, VEXTRAP_ERR_METHOD = -5, &
    VEXTRAP_ERR_KEY = -6, VEXTRAP_ERR_VALUE = -7, VEXTRAP_ERR_NOT_FINITE = -8, &
    VEXTRAP_ERR_MEMORY = -9, VEXTRAP_ERR_STATE = -10, VEXTRAP_ERR_CALLBACK = -11, &
    VEXTRAP_ERR_CHECKPOINT = -12, VEXTRAP_ERR_IO = -13, VEXTRAP_ERR_INTERNAL = -14
  ! Integer options.
  integer, parameter, public :: VEXTRAP_WARMUP = 101, VEXTRAP_DELAY = 102, &
    VEXTRAP_SAFEGUARD = 103, VEXTRAP_THREADS = 104, VEXTRAP_LANDMARKS = 105, VEXTRAP_LOG = 106, &
    VEXTRAP_AUTOSCALE = 107
  ! Real options.
  integer, parameter, public :: VEXTRAP_RTOL = 201, VEXTRAP_ATOL = 202, VEXTRAP_DAMPING = 203
  ! Read-only reals.
  integer, parameter, public :: VEXTRAP_RESIDUAL = 301, VEXTRAP_ESTIMATE = 302
  ! Read-only integers.
  integer, parameter, public :: VEXTRAP_STEPS = 401, VEXTRAP_CYCLES = 402, &
    VEXTRAP_ROLLBACKS = 403, VEXTRAP_BYTES = 404, VEXTRAP_ROLLBACKS_NOT_FINITE = 411, &
    VEXTRAP_ROLLBACKS_RESIDUAL = 412, VEXTRAP_ROLLBACKS_REJECTED = 413, &
    VEXTRAP_SHORTENED_BOUNDS = 414, VEXTRAP_PROBATIONS = 415, &
    VEXTRAP_SKIPPED_DEGENERATE = 416, VEXTRAP_SKIPPED_STALLED = 417, &
    VEXTRAP_SKIPPED_ROUNDING = 418, VEXTRAP_SKIPPED_BOUNDS = 419, &
    VEXTRAP_SKIPPED_CONVERGED = 420, VEXTRAP_ENDED_EARLY = 421, VEXTRAP_BACKOFFS = 422, &
    VEXTRAP_SKIPPED_TOO_LONG = 423
  ! Read-only vectors.
  integer, parameter, public :: VEXTRAP_GAMMA = 501, VEXTRAP_SINGULAR_VALUES = 502

  !> Accelerates one loop. Every subroutine but free takes an optional stat; without it, an error
  !> stops the program with its message.
  type :: vextrap_accelerator
    private
    ! A number in the library's table, not a pointer: compilers make copies that bypass the defined
    ! assignment, and such a copy must be able to learn that its original is gone.
    integer(c_int64_t) :: id = 0
  contains
    private
    ! These take one to eight arrays of one kind, each of any rank. Sections are used in place.
    generic, public :: init => init_s, init_d, init_c, init_z
    generic, public :: step => step_s, step_d, step_c, step_z
    generic, public :: push => push_s, push_d, push_c, push_z
    generic, public :: extrapolate => extrapolate_s, extrapolate_d, extrapolate_c, extrapolate_z
    generic, public :: reject => reject_s, reject_d, reject_c, reject_z

    procedure, public :: free => release, reset, next_solve, converged, message
    procedure, public :: set
    generic, public :: get => get_scalar, get_vector_d, get_vector_z
    generic, public :: set_weights => set_weights_s, set_weights_d
    generic, public :: set_array_weights => set_array_weights_s, set_array_weights_d
    generic, public :: set_bounds => set_bounds_all, set_bounds_s, set_bounds_d
    generic, public :: set_l_matrix => set_l_matrix_d, set_l_matrix_z
    procedure, public :: set_inner_product_s, set_inner_product_d
    procedure, public :: set_inner_product_c, set_inner_product_z
    procedure, public :: set_reduce, set_log
    procedure, public :: save => save_buffer, load => load_buffer
    procedure, public :: save_file, load_file, save_stream, load_stream
    generic, public :: assignment(=) => assign

    procedure :: init_s, init_d, init_c, init_z, step_s, step_d, step_c, step_z
    procedure :: push_s, push_d, push_c, push_z, reject_s, reject_d, reject_c, reject_z
    procedure :: extrapolate_s, extrapolate_d, extrapolate_c, extrapolate_z
    procedure :: get_scalar, get_vector_d, get_vector_z, set_weights_s, set_weights_d
    procedure :: set_array_weights_s, set_array_weights_d, set_l_matrix_d, set_l_matrix_z
    procedure :: set_bounds_all, set_bounds_s, set_bounds_d, assign
    final :: finalise
  end type

  ! Callbacks. Each sets stat to 0 on success.
  public :: vextrap_sum, vextrap_write_line, vextrap_write_bytes, vextrap_read_bytes
  public :: vextrap_apply_s, vextrap_apply_d, vextrap_apply_c, vextrap_apply_z
  abstract interface
    !> Replaces values by their sum over all ranks. comm is the number given to set_reduce.
    subroutine vextrap_sum(values, comm, stat)
      import :: c_double
      real(c_double), intent(inout) :: values(:)
      integer, intent(in) :: comm
      integer, intent(out) :: stat
    end subroutine
    !> Takes one line of the log.
    subroutine vextrap_write_line(line)
      character(*), intent(in) :: line
    end subroutine
    !> Appends bytes to a checkpoint. unit is the number given to save_stream.
    subroutine vextrap_write_bytes(bytes, unit, stat)
      import :: c_int8_t
      integer(c_int8_t), intent(in) :: bytes(:)
      integer, intent(in) :: unit
      integer, intent(out) :: stat
    end subroutine
    !> Fills bytes from a checkpoint, whose first byte has offset 0.
    subroutine vextrap_read_bytes(bytes, offset, unit, stat)
      import :: c_int8_t, c_int64_t
      integer(c_int8_t), intent(out) :: bytes(:)
      integer(c_int64_t), intent(in) :: offset
      integer, intent(in) :: unit
      integer, intent(out) :: stat
    end subroutine
    !> mv = M v for a Hermitian positive definite M, on the arrays packed one after another.
    subroutine vextrap_apply_s(v, mv, stat)
      import :: c_float
      real(c_float), intent(in) :: v(:)
      real(c_float), intent(out) :: mv(:)
      integer, intent(out) :: stat
    end subroutine
    subroutine vextrap_apply_d(v, mv, stat)
      import :: c_double
      real(c_double), intent(in) :: v(:)
      real(c_double), intent(out) :: mv(:)
      integer, intent(out) :: stat
    end subroutine
    subroutine vextrap_apply_c(v, mv, stat)
      import :: c_float_complex
      complex(c_float_complex), intent(in) :: v(:)
      complex(c_float_complex), intent(out) :: mv(:)
      integer, intent(out) :: stat
    end subroutine
    subroutine vextrap_apply_z(v, mv, stat)
      import :: c_double_complex
      complex(c_double_complex), intent(in) :: v(:)
      complex(c_double_complex), intent(out) :: mv(:)
      integer, intent(out) :: stat
    end subroutine
  end interface

  !> What an id stands for. The library hands its address back to the callbacks. This type and the
  !> next are bind(c) only because flang warns at c_f_pointer otherwise.
  type, bind(c) :: state_t
    type(c_ptr) :: handle = c_null_ptr
    integer(c_int) :: scalar = 0, method = 0, order = 0
    integer(c_int64_t) :: length = 0, comm = 0
    !> The address of the variable whose finaliser frees this: the last to run init or a step.
    integer(c_intptr_t) :: owner = 0
    type(c_funptr) :: sum = c_null_funptr, apply = c_null_funptr, write_line = c_null_funptr
    character(kind=c_char) :: message(2048) = c_null_char
  end type

  !> The procedure and the unit of one save_stream or load_stream.
  type, bind(c) :: stream_t
    type(c_funptr) :: move
    integer(c_int64_t) :: unit
  end type

  logical, parameter :: GFORTRAN = index(compiler_version(), 'GCC') > 0
  integer, parameter :: MAX_RANK = 15
  !> The rank that marks an array argument that was left out.
  integer(c_int), parameter :: ABSENT = -1
  !> What shape gives for the * of an assumed-size array.
  integer(c_int64_t), parameter :: UNKNOWN = -1

  character(*), parameter :: NO_ACCELERATOR = &
    'the accelerator is empty: init was not called, or it has been freed'
  character(*), parameter :: ASSUMED_SIZE = &
    'an assumed-size array has no known length: pass a section such as x(1:n)'

  !> vextrap_array_t: where the entries of one array lie. Strides are in bytes.
  type, bind(c) :: array_t
    type(c_ptr) :: data
    integer(c_int) :: scalar, rank
    integer(c_int64_t) :: extent(MAX_RANK), stride(MAX_RANK)
  end type

  ! The C functions. An absent optional argument is a null pointer.
  abstract interface
    integer(c_int) function handle_call(acc) bind(c)
      import
      type(c_ptr), value :: acc
    end function
    integer(c_int) function arrays_call(acc, arrays, count) bind(c)
      import
      type(c_ptr), value :: acc
      type(array_t), intent(in) :: arrays(*)
      integer(c_int), value :: count
    end function
    integer(c_int) function callback_call(acc, callback, user) bind(c)
      import
      type(c_ptr), value :: acc, user
      type(c_funptr), value :: callback
    end function
    integer(c_int) function path_call(acc, path) bind(c)
      import
      type(c_ptr), value :: acc
      character(kind=c_char), intent(in) :: path(*)
    end function
  end interface

  procedure(handle_call), bind(c, name='vextrap_reset') :: c_reset
  procedure(handle_call), bind(c, name='vextrap_next_solve') :: c_next_solve
  procedure(handle_call), bind(c, name='vextrap_converged') :: c_converged
  procedure(arrays_call), bind(c, name='vextrap_step_arrays') :: c_step_arrays
  procedure(arrays_call), bind(c, name='vextrap_push_arrays') :: c_push_arrays
  procedure(arrays_call), bind(c, name='vextrap_extrapolate_arrays') :: c_extrapolate_arrays
  procedure(arrays_call), bind(c, name='vextrap_reject_arrays') :: c_reject_arrays
  procedure(callback_call), bind(c, name='vextrap_set_reduce') :: c_set_reduce
  procedure(callback_call), bind(c, name='vextrap_set_inner_product') :: c_set_inner_product
  procedure(callback_call), bind(c, name='vextrap_set_log') :: c_set_log
  procedure(callback_call), bind(c, name='vextrap_save_stream') :: c_save_stream
  procedure(callback_call), bind(c, name='vextrap_load_stream') :: c_load_stream
  procedure(path_call), bind(c, name='vextrap_save_file') :: c_save_file
  procedure(path_call), bind(c, name='vextrap_load_file') :: c_load_file

  interface
    integer(c_int) function c_create(acc, scalar, length, method, order) &
      bind(c, name='vextrap_create')
      import
      type(c_ptr), intent(inout) :: acc
      integer(c_int), value :: scalar, method, order
      integer(c_int64_t), value :: length
    end function
    subroutine c_destroy(acc) bind(c, name='vextrap_destroy')
      import
      type(c_ptr), value :: acc
    end subroutine
    integer(c_int) function c_set_int(acc, key, value) bind(c, name='vextrap_set_int')
      import
      type(c_ptr), value :: acc
      integer(c_int), value :: key
      integer(c_int64_t), value :: value
    end function
    integer(c_int) function c_set_real(acc, key, value) bind(c, name='vextrap_set_real')
      import
      type(c_ptr), value :: acc
      integer(c_int), value :: key
      real(c_double), value :: value
    end function
    integer(c_int) function c_get_int(acc, key, value) bind(c, name='vextrap_get_int')
      import
      type(c_ptr), value :: acc
      integer(c_int), value :: key
      integer(c_int64_t), intent(inout) :: value
    end function
    integer(c_int) function c_get_real(acc, key, value) bind(c, name='vextrap_get_real')
      import
      type(c_ptr), value :: acc
      integer(c_int), value :: key
      real(c_double), intent(inout) :: value
    end function
    integer(c_int) function c_get_vector(acc, key, values, capacity, count) &
      bind(c, name='vextrap_get_vector')
      import
      type(c_ptr), value :: acc
      integer(c_int), value :: key
      real(c_double), intent(inout), optional :: values(*)
      integer(c_int64_t), value :: capacity
      integer(c_int64_t), intent(inout) :: count
    end function
    integer(c_int) function c_set_weights(acc, w, length) bind(c, name='vextrap_set_weights')
      import
      type(c_ptr), value :: acc
      real(c_double), intent(in), optional :: w(*)
      integer(c_int64_t), value :: length
    end function
    integer(c_int) function c_set_array_weights(acc, w, count) &
      bind(c, name='vextrap_set_array_weights')
      import
      type(c_ptr), value :: acc
      real(c_double), intent(in), optional :: w(*)
      integer(c_int), value :: count
    end function
    integer(c_int) function c_set_l_matrix(acc, l, size) bind(c, name='vextrap_set_l_matrix')
      import
      type(c_ptr), value :: acc
      real(c_double), intent(in), optional :: l(*)
      integer(c_int), value :: size
    end function
    integer(c_int) function c_set_bounds(acc, lower, upper, count) &
      bind(c, name='vextrap_set_bounds')
      import
      type(c_ptr), value :: acc
      real(c_double), intent(in), optional :: lower(*), upper(*)
      integer(c_int64_t), value :: count
    end function
    integer(c_int) function c_save(acc, buffer, capacity, size) bind(c, name='vextrap_save')
      import
      type(c_ptr), value :: acc
      integer(c_int8_t), intent(inout), optional :: buffer(*)
      integer(c_size_t), value :: capacity
      integer(c_size_t), intent(inout) :: size
    end function
    integer(c_int) function c_load(acc, buffer, size) bind(c, name='vextrap_load')
      import
      type(c_ptr), value :: acc
      integer(c_int8_t), intent(in) :: buffer(*)
      integer(c_size_t), value :: size
    end function
    type(c_ptr) function c_message(acc) bind(c, name='vextrap_message')
      import
      type(c_ptr), value :: acc
    end function
    type(c_ptr) function c_status_text(status) bind(c, name='vextrap_status_text')
      import
      integer(c_int), value :: status
    end function
    type(c_ptr) function c_version() bind(c, name='vextrap_version')
      import
    end function

    ! The table of ids, which serves this module alone and so is in no header.
    integer(c_int64_t) function c_register(state) bind(c, name='vextrap_fortran_register')
      import
      type(c_ptr), value :: state
    end function
    type(c_ptr) function c_find(id) bind(c, name='vextrap_fortran_find')
      import
      integer(c_int64_t), value :: id
    end function
    subroutine c_forget(id) bind(c, name='vextrap_fortran_forget')
      import
      integer(c_int64_t), value :: id
    end subroutine

    integer(c_size_t) function c_strlen(text) bind(c, name='strlen')
      import
      type(c_ptr), value :: text
    end function
  end interface

contains

  ! ---- Lifetime ----------------------------------------------------------------------------------

  !> The state behind self; not associated if self is empty.
  function state_of(self) result(state)
    class(vextrap_accelerator), intent(in) :: self
    type(state_t), pointer :: state
    type(c_ptr) :: address
    state => null()
    address = c_find(self%id)
    if (c_associated(address)) call c_f_pointer(address, state)
  end function

  !> The C handle; null if self is empty, which the library answers with VEXTRAP_ERR_NULL.
  type(c_ptr) function handle(self)
    class(vextrap_accelerator), intent(in) :: self
    type(state_t), pointer :: state
    state => state_of(self)
    handle = c_null_ptr
    if (associated(state)) handle = state%handle
  end function

  !> Gives an empty self a copy of model with no handle yet. False if memory has run out.
  logical function adopt(self, model, state)
    class(vextrap_accelerator), intent(inout) :: self
    type(state_t), intent(in) :: model
    type(state_t), pointer, intent(out) :: state
    integer :: failed
    adopt = .false.
    allocate (state, source=model, stat=failed)
    if (failed /= 0) return
    state%handle = c_null_ptr
    state%owner = 0
    self%id = c_register(c_loc(state))
    adopt = self%id /= 0
    if (.not. adopt) deallocate (state)
  end function

  subroutine start(self, method, order, stat, arrays)
    class(vextrap_accelerator), intent(inout) :: self
    integer, intent(in), optional :: method, order
    integer, intent(out), optional :: stat
    type(array_t), intent(in) :: arrays(:)
    type(state_t) :: model
    type(state_t), pointer :: state
    integer :: a

    model%scalar = arrays(1)%scalar
    model%method = VEXTRAP_SVD_MPE
    if (present(method)) model%method = narrow(method)
    if (present(order)) model%order = narrow(order)
    do a = 1, size(arrays)
      if (arrays(a)%rank == ABSENT) cycle
      model%length = model%length + product(arrays(a)%extent(:arrays(a)%rank))
    end do

    call release(self)
    if (.not. adopt(self, model, state)) then
      call fail(self, VEXTRAP_ERR_MEMORY, 'no memory for an accelerator', stat)
      return
    end if
    call claim(self)
    if (any_assumed_size(arrays)) then
      call fail(self, VEXTRAP_ERR_LENGTH, ASSUMED_SIZE, stat)
    else
      call create(self, state, stat)
    end if
  end subroutine

  integer(c_intptr_t) function address_of(self)
    class(vextrap_accelerator), intent(in), target :: self
    address_of = transfer(c_loc(self%id), address_of)
  end function

  logical function is_owner(self)
    class(vextrap_accelerator), intent(in) :: self
    type(state_t), pointer :: state
    state => state_of(self)
    is_owner = associated(state)
    if (is_owner) is_owner = state%owner == address_of(self)
  end function

  subroutine claim(self)
    class(vextrap_accelerator), intent(in) :: self
    type(state_t), pointer :: state
    state => state_of(self)
    if (associated(state)) state%owner = address_of(self)
  end subroutine

  subroutine create(self, state, stat)
    class(vextrap_accelerator), intent(in) :: self
    type(state_t), intent(inout), target :: state
    integer, intent(out), optional :: stat
    character(:), allocatable :: text
    integer :: status
    status = c_create(state%handle, state%scalar, state%length, state%method, state%order)
    if (present(stat)) stat = status
    if (status >= 0) return
    call from_c(c_message(c_null_ptr), text)
    call fail(self, status, text, stat)
  end subroutine

  !> Releases the memory now. Harmless on an empty accelerator.
  impure elemental subroutine release(self)
    class(vextrap_accelerator), intent(inout) :: self
    type(state_t), pointer :: state
    state => state_of(self)
    if (associated(state)) then
      call c_forget(self%id)
      call c_destroy(state%handle)
      deallocate (state)
    end if
    self%id = 0
  end subroutine

  !> A copy that bypassed the assignment must not take the accelerator from the variable in use.
  impure elemental subroutine finalise(self)
    type(vextrap_accelerator), intent(inout) :: self
    if (is_owner(self)) call release(self)
  end subroutine

  !> Makes self an independent copy of other: history, options and callbacks. An assignment cannot
  !> return a status, so if memory runs out self is left empty and its next call says why.
  impure elemental subroutine assign(self, other)
    class(vextrap_accelerator), intent(inout) :: self
    class(vextrap_accelerator), intent(in) :: other
    type(state_t), pointer :: original, state
    integer(c_int8_t), allocatable :: checkpoint(:)
    character(:), allocatable :: cause
    integer :: status
    logical :: is_destination

    original => state_of(other)
    if (self%id == other%id) return
    ! gfortran assigns a component by way of a temporary, which it later finalises. If self may be
    ! one, the copy has no owner until its first step.
    is_destination = is_owner(self)
    call release(self)
    if (.not. associated(original)) return
    if (.not. adopt(self, original, state)) return
    if (is_destination .or. .not. GFORTRAN) call claim(self)
    if (.not. c_associated(original%handle)) return

    call create(self, state, status)
    if (status >= 0) status = attach_reduce(state)
    if (status >= 0) status = attach_inner_product(state)
    if (status >= 0) status = attach_log(state)
    if (status >= 0) call save_buffer(other, checkpoint, status)
    if (status >= 0) call load_buffer(self, checkpoint, status)
    if (status >= 0) return
    call c_destroy(state%handle)
    state%handle = c_null_ptr
    call from_c(c_status_text(narrow(status)), cause)
    call remember(state, 'the assignment that made this accelerator failed: '//cause)
  end subroutine

  ! ---- Statuses and messages ---------------------------------------------------------------------

  !> Hands the status of a C call to the caller.
  subroutine finish(self, status, stat)
    class(vextrap_accelerator), intent(in) :: self
    integer(c_int), intent(in) :: status
    integer, intent(out), optional :: stat
    character(:), allocatable :: text
    if (present(stat)) stat = status
    if (status >= 0) return
    if (c_associated(handle(self))) then
      call from_c(c_message(handle(self)), text)
    else
      call last_message(self, text)
    end if
    call fail(self, int(status), text, stat)
  end subroutine

  !> Records an error, and stops if the caller takes no status.
  subroutine fail(self, status, text, stat)
    class(vextrap_accelerator), intent(in) :: self
    integer, intent(in) :: status
    character(*), intent(in) :: text
    integer, intent(out), optional :: stat
    type(state_t), pointer :: state
    if (.not. present(stat)) error stop 'vextrap: '//text
    stat = status
    state => state_of(self)
    if (associated(state)) call remember(state, text)
  end subroutine

  subroutine remember(state, text)
    type(state_t), intent(inout) :: state
    character(*), intent(in) :: text
    integer :: kept
    kept = min(len(text), size(state%message) - 1)
    state%message(:kept) = transfer(text, state%message, kept)
    state%message(kept + 1) = c_null_char
  end subroutine

  !> Whether self holds an accelerator; if not, the error has been reported.
  logical function live(self, state, stat)
    class(vextrap_accelerator), intent(in) :: self
    type(state_t), pointer, intent(out) :: state
    integer, intent(out), optional :: stat
    state => state_of(self)
    live = c_associated(handle(self))
    if (.not. live) call finish(self, narrow(VEXTRAP_ERR_NULL), stat)
  end function

  !> The text of the last error; empty if there has been none.
  function message(self) result(text)
    class(vextrap_accelerator), intent(in) :: self
    character(:), allocatable :: text
    call last_message(self, text)
  end function

  ! This and from_c are subroutines because gfortran keeps the length of a deferred-length function
  ! result in static memory, which two threads would share.
  subroutine last_message(self, text)
    class(vextrap_accelerator), intent(in) :: self
    character(:), allocatable, intent(out) :: text
    type(state_t), pointer :: state
    type(c_ptr) :: string
    state => state_of(self)
    text = NO_ACCELERATOR
    if (.not. associated(state)) return
    ! gfortran 12 passes a stray length when c_loc of characters is itself the argument.
    string = c_loc(state%message)
    call from_c(string, text)
  end subroutine

  subroutine from_c(string, text)
    type(c_ptr), intent(in) :: string
    character(:), allocatable, intent(out) :: text
    character(kind=c_char), pointer :: letters(:)
    integer :: i
    call c_f_pointer(string, letters, [c_strlen(string)])
    allocate (character(size(letters)) :: text)
    do i = 1, size(letters)
      text(i:i) = letters(i)
    end do
  end subroutine

  !> A short description of a status.
  function vextrap_status_text(status) result(text)
    integer, intent(in) :: status
    character(:), allocatable :: text
    call from_c(c_status_text(narrow(status)), text)
  end function

  !> The version of the library that is linked.
  function vextrap_version() result(text)
    character(:), allocatable :: text
    call from_c(c_version(), text)
  end function

  !> A default integer as a C int. It saturates, so that 2**32 + 20 is refused and not read as 20.
  elemental integer(c_int) function narrow(number)
    integer, intent(in) :: number
    integer, parameter :: LIMIT = huge(0_c_int)
    narrow = int(max(-LIMIT, min(LIMIT, number)), c_int)
  end function

  ! ---- The loop ----------------------------------------------------------------------------------

  !> Passes arrays to step, push, extrapolate or reject. A bad array goes to the library too: under
  !> MPI the call is collective, and the other ranks would wait for ever.
  subroutine submit(self, verb, stat, arrays)
    class(vextrap_accelerator), intent(inout) :: self
    procedure(arrays_call) :: verb
    integer, intent(out), optional :: stat
    type(array_t), intent(in) :: arrays(:)
    type(array_t) :: given(size(arrays))
    integer(c_int) :: status
    integer :: a, count

    count = 0
    do a = 1, size(arrays)
      given(a) = arrays(a)
      if (arrays(a)%rank /= ABSENT) count = a
      ! An unallocated array counts as absent. It keeps its place, to which array weights refer.
      if (arrays(a)%rank == ABSENT) given(a)%rank = 1
    end do
    call claim(self)
    status = verb(handle(self), given, narrow(count))
    if (status < 0 .and. any_assumed_size(arrays)) then
      call fail(self, int(status), ASSUMED_SIZE, stat)
    else
      call finish(self, status, stat)
    end if
  end subroutine

  !> As new, with options and memory kept.
  subroutine reset(self, stat)
    class(vextrap_accelerator), intent(inout) :: self
    integer, intent(out), optional :: stat
    call finish(self, c_reset(handle(self)), stat)
  end subroutine

  !> The next step takes the start of a nearby problem; what was learnt of the Jacobian is kept.
  subroutine next_solve(self, stat)
    class(vextrap_accelerator), intent(inout) :: self
    integer, intent(out), optional :: stat
    call finish(self, c_next_solve(handle(self)), stat)
  end subroutine

  !> Whether the last measured residual meets VEXTRAP_RTOL and VEXTRAP_ATOL.
  logical function converged(self)
    class(vextrap_accelerator), intent(in) :: self
    converged = c_converged(handle(self)) == 1
  end function

  ! ---- Options and readings ----------------------------------------------------------------------

  !> Sets an option to an integer, a logical or a real.
  subroutine set(self, key, value, stat)
    class(vextrap_accelerator), intent(inout) :: self
    integer, intent(in) :: key
    class(*), intent(in) :: value
    integer, intent(out), optional :: stat
    real(c_double), allocatable :: number(:)
    select type (value)
    type is (integer(c_int32_t))
      call finish(self, c_set_int(handle(self), narrow(key), int(value, c_int64_t)), stat)
    type is (integer(c_int64_t))
      call finish(self, c_set_int(handle(self), narrow(key), value), stat)
    type is (logical)
      call finish(self, c_set_int(handle(self), narrow(key), merge(1_c_int64_t, 0_c_int64_t, &
        value)), stat)
    class default
      if (is_real(value, number)) then
        call finish(self, c_set_real(handle(self), narrow(key), number(1)), stat)
      else
        call fail(self, VEXTRAP_ERR_VALUE, 'an option is an integer, a logical or a real', stat)
      end if
    end select
  end subroutine

  !> Whether value is a real; if so, number holds it and nothing else.
  logical function is_real(value, number)
    class(*), intent(in) :: value
    real(c_double), allocatable, intent(out) :: number(:)
    select type (value)
    type is (real(c_float)); number = [real(value, c_double)]
    type is (real(c_double)); number = [value]
    class default
      ! -fdefault-real-8 makes a literal such as 1d-8 a 16-byte real.
      select type (value)
      type is (double precision); number = [real(value, c_double)]
      end select
    end select
    is_real = allocated(number)
  end function

  !> Reads an option, a counter, the residual or the estimate into an integer or a real.
  subroutine get_scalar(self, key, value, stat)
    class(vextrap_accelerator), intent(in) :: self
    integer, intent(in) :: key
    class(*), intent(inout) :: value
    integer, intent(out), optional :: stat
    integer(c_int64_t) :: whole
    real(c_double) :: number
    integer(c_int) :: status

    whole = 0
    number = 0
    select type (value)
    type is (integer(c_int64_t))
      status = c_get_int(handle(self), narrow(key), value)
    type is (real(c_double))
      status = c_get_real(handle(self), narrow(key), value)
    type is (integer(c_int32_t))
      status = c_get_int(handle(self), narrow(key), whole)
      if (whole > huge(value)) then
        call fail(self, VEXTRAP_ERR_VALUE, 'the value needs a 64-bit integer', stat)
        return
      end if
      if (status >= 0) value = int(whole, c_int32_t)
    type is (real(c_float))
      status = c_get_real(handle(self), narrow(key), number)
      ! Saturate, since the conversion must not raise a flag that the caller may trap.
      if (number < tiny(value)) number = 0
      if (status >= 0) value = real(min(number, real(huge(value), c_double)), c_float)
    class default
      call fail(self, VEXTRAP_ERR_VALUE, 'get needs an integer or a real of 4 or 8 bytes', stat)
      return
    end select
    call finish(self, status, stat)
  end subroutine

  !> Reads VEXTRAP_SINGULAR_VALUES, or VEXTRAP_GAMMA of a real accelerator.
  subroutine get_vector_d(self, key, value, stat)
    class(vextrap_accelerator), intent(in) :: self
    integer, intent(in) :: key
    real(c_double), allocatable, intent(out) :: value(:)
    integer, intent(out), optional :: stat
    if (gives_pairs(self, key)) then
      call fail(self, VEXTRAP_ERR_SCALAR, 'gamma is complex here: pass a complex array', stat)
    else
      call finish(self, read_vector(handle(self), key, value), stat)
    end if
  end subroutine

  !> Reads VEXTRAP_GAMMA or VEXTRAP_SINGULAR_VALUES of any accelerator.
  subroutine get_vector_z(self, key, value, stat)
    class(vextrap_accelerator), intent(in) :: self
    integer, intent(in) :: key
    complex(c_double_complex), allocatable, intent(out) :: value(:)
    integer, intent(out), optional :: stat
    real(c_double), allocatable :: parts(:)
    call finish(self, read_vector(handle(self), key, parts), stat)
    if (gives_pairs(self, key)) then
      value = cmplx(parts(1::2), parts(2::2), c_double_complex)
    else
      value = cmplx(parts, kind=c_double_complex)
    end if
  end subroutine

  integer(c_int) function read_vector(acc, key, values) result(status)
    type(c_ptr), intent(in) :: acc
    integer, intent(in) :: key
    real(c_double), allocatable, intent(out) :: values(:)
    integer(c_int64_t) :: count
    count = 0
    status = c_get_vector(acc, narrow(key), capacity=0_c_int64_t, count=count)
    allocate (values(count))
    if (status >= 0) status = c_get_vector(acc, narrow(key), values, size(values, 1, c_int64_t), &
      count)
  end function

  logical function gives_pairs(self, key)
    class(vextrap_accelerator), intent(in) :: self
    integer, intent(in) :: key
    gives_pairs = is_complex(self)
    if (key /= VEXTRAP_GAMMA) gives_pairs = .false.
  end function

  logical function is_complex(self)
    class(vextrap_accelerator), intent(in) :: self
    type(state_t), pointer :: state
    state => state_of(self)
    is_complex = .false.
    if (associated(state)) is_complex = state%scalar >= VEXTRAP_FLOAT_COMPLEX
  end function

  ! ---- Weights and bounds. Each is copied; a call with no values removes them. -------------------

  !> One weight for each entry, in the order of [x, x2, ...].
  subroutine set_weights_d(self, w, stat)
    class(vextrap_accelerator), intent(inout) :: self
    real(c_double), intent(in), optional :: w(:)
    integer, intent(out), optional :: stat
    if (present(w)) then
      call finish(self, c_set_weights(handle(self), w, size(w, 1, c_int64_t)), stat)
    else
      call finish(self, c_set_weights(handle(self), length=0_c_int64_t), stat)
    end if
  end subroutine

  subroutine set_weights_s(self, w, stat)
    class(vextrap_accelerator), intent(inout) :: self
    real(c_float), intent(in) :: w(:)
    integer, intent(out), optional :: stat
    real(c_double), allocatable :: wide(:)
    if (widen(self, w, wide, stat)) call set_weights_d(self, wide, stat)
  end subroutine

  !> One weight for each array.
  subroutine set_array_weights_d(self, w, stat)
    class(vextrap_accelerator), intent(inout) :: self
    real(c_double), intent(in), optional :: w(:)
    integer, intent(out), optional :: stat
    if (present(w)) then
      call finish(self, c_set_array_weights(handle(self), w, narrow(size(w))), stat)
    else
      call finish(self, c_set_array_weights(handle(self), count=0_c_int), stat)
    end if
  end subroutine

  subroutine set_array_weights_s(self, w, stat)
    class(vextrap_accelerator), intent(inout) :: self
    real(c_float), intent(in) :: w(:)
    integer, intent(out), optional :: stat
    call set_array_weights_d(self, real(w, c_double), stat)
  end subroutine

  !> The same bounds for all entries. Either may be left out.
  subroutine set_bounds_all(self, lower, upper, stat)
    class(vextrap_accelerator), intent(inout) :: self
    class(*), intent(in), optional :: lower, upper
    integer, intent(out), optional :: stat
    logical :: reals
    real(c_double), allocatable :: low(:), high(:)
    reals = .true.
    if (present(lower)) reals = is_real(lower, low)
    if (present(upper) .and. reals) reals = is_real(upper, high)
    if (reals) then
      call finish(self, c_set_bounds(handle(self), low, high, 1_c_int64_t), stat)
    else
      call fail(self, VEXTRAP_ERR_VALUE, 'a bound must be a real', stat)
    end if
  end subroutine

  !> Bounds for each entry, in the order of [x, x2, ...].
  subroutine set_bounds_d(self, lower, upper, stat)
    class(vextrap_accelerator), intent(inout) :: self
    real(c_double), intent(in) :: lower(:)
    real(c_double), intent(in), optional :: upper(:)
    integer, intent(out), optional :: stat
    integer(c_int64_t) :: count
    count = size(lower, 1, c_int64_t)
    if (.not. present(upper)) then
      call finish(self, c_set_bounds(handle(self), lower, count=count), stat)
    else if (size(upper, 1, c_int64_t) == count) then
      call finish(self, c_set_bounds(handle(self), lower, upper, count), stat)
    else
      call fail(self, VEXTRAP_ERR_LENGTH, 'lower and upper differ in size', stat)
    end if
  end subroutine

  subroutine set_bounds_s(self, lower, upper, stat)
    class(vextrap_accelerator), intent(inout) :: self
    real(c_float), intent(in) :: lower(:)
    real(c_float), intent(in), optional :: upper(:)
    integer, intent(out), optional :: stat
    real(c_double), allocatable :: low(:), high(:)
    if (.not. widen(self, lower, low, stat)) return
    if (.not. present(upper)) then
      call set_bounds_d(self, low, stat=stat)
    else if (widen(self, upper, high, stat)) then
      call set_bounds_d(self, low, high, stat)
    end if
  end subroutine

  !> Copies to double precision on the heap, where an expression might use the stack.
  logical function widen(self, values, wide, stat)
    class(vextrap_accelerator), intent(in) :: self
    real(c_float), intent(in) :: values(:)
    real(c_double), allocatable, intent(out) :: wide(:)
    integer, intent(out), optional :: stat
    integer :: failed
    allocate (wide(size(values, 1, c_int64_t)), stat=failed)
    widen = failed == 0
    if (widen) wide(:) = real(values, c_double)
    if (.not. widen) call fail(self, VEXTRAP_ERR_MEMORY, 'no memory to convert the values', stat)
  end function

  !> The paper's L, of order + 1 rows and columns.
  subroutine set_l_matrix_d(self, l, stat)
    class(vextrap_accelerator), intent(inout) :: self
    real(c_double), intent(in), optional :: l(:, :)
    integer, intent(out), optional :: stat
    if (.not. present(l)) then
      call finish(self, c_set_l_matrix(handle(self), size=0_c_int), stat)
    else if (is_complex(self)) then
      call set_l_matrix_z(self, cmplx(l, kind=c_double_complex), stat)
    else
      call set_square(self, [l], shape(l), stat)
    end if
  end subroutine

  subroutine set_l_matrix_z(self, l, stat)
    class(vextrap_accelerator), intent(inout) :: self
    complex(c_double_complex), intent(in) :: l(:, :)
    integer, intent(out), optional :: stat
    integer :: i, j
    if (is_complex(self)) then
      call set_square(self, [((real(l(i, j)), aimag(l(i, j)), i=1, size(l, 1)), j=1, size(l, 2))], &
        shape(l), stat)
    else
      call fail(self, VEXTRAP_ERR_SCALAR, 'a complex L needs a complex accelerator', stat)
    end if
  end subroutine

  subroutine set_square(self, entries, extents, stat)
    class(vextrap_accelerator), intent(inout) :: self
    real(c_double), intent(in) :: entries(:)
    integer, intent(in) :: extents(2)
    integer, intent(out), optional :: stat
    if (extents(1) == extents(2)) then
      call finish(self, c_set_l_matrix(handle(self), entries, narrow(extents(1))), stat)
    else
      call fail(self, VEXTRAP_ERR_LENGTH, 'L must be square', stat)
    end if
  end subroutine

  ! ---- Callbacks. A call with no procedure removes it. -------------------------------------------

  !> Makes step, push, extrapolate and reject collective. vextrap_mpi.f90 does this for MPI.
  subroutine set_reduce(self, sum, comm, stat)
    class(vextrap_accelerator), intent(inout) :: self
    procedure(vextrap_sum), optional :: sum
    integer, intent(in), optional :: comm
    integer, intent(out), optional :: stat
    type(state_t), pointer :: state
    if (.not. live(self, state, stat)) return
    state%sum = c_null_funptr
    if (present(sum)) state%sum = c_funloc(sum)
    state%comm = 0
    if (present(comm)) state%comm = comm
    call finish(self, attach_reduce(state), stat)
  end subroutine

  integer(c_int) function attach_reduce(state) result(status)
    type(state_t), intent(in), target :: state
    type(c_funptr) :: callback
    callback = c_null_funptr
    if (c_associated(state%sum)) callback = c_funloc(on_sum)
    status = c_set_reduce(state%handle, callback, c_loc(state))
  end function

  integer(c_int) function on_sum(values, count, user) bind(c, name='')
    integer(c_int), value :: count
    real(c_double), intent(inout) :: values(count)
    type(c_ptr), value :: user
    type(state_t), pointer :: state
    procedure(vextrap_sum), pointer :: sum
    integer :: stat
    call c_f_pointer(user, state)
    call c_f_procpointer(state%sum, sum)
    call sum(values, int(state%comm), stat)
    on_sum = narrow(stat)
  end function

  !> Switches the log on and sends its lines to write_line.
  subroutine set_log(self, write_line, stat)
    class(vextrap_accelerator), intent(inout) :: self
    procedure(vextrap_write_line), optional :: write_line
    integer, intent(out), optional :: stat
    type(state_t), pointer :: state
    if (.not. live(self, state, stat)) return
    state%write_line = c_null_funptr
    if (present(write_line)) state%write_line = c_funloc(write_line)
    call finish(self, attach_log(state), stat)
  end subroutine

  integer(c_int) function attach_log(state) result(status)
    type(state_t), intent(in), target :: state
    type(c_funptr) :: callback
    callback = c_null_funptr
    if (c_associated(state%write_line)) callback = c_funloc(on_line)
    status = c_set_log(state%handle, callback, c_loc(state))
  end function

  subroutine on_line(line, user) bind(c, name='')
    type(c_ptr), value :: line, user
    type(state_t), pointer :: state
    procedure(vextrap_write_line), pointer :: write_line
    character(:), allocatable :: text
    call c_f_pointer(user, state)
    call c_f_procpointer(state%write_line, write_line)
    call from_c(line, text)
    call write_line(text)
  end subroutine

  subroutine set_inner_product(self, scalar, apply, stat)
    class(vextrap_accelerator), intent(inout) :: self
    integer, intent(in) :: scalar
    type(c_funptr), intent(in) :: apply
    integer, intent(out), optional :: stat
    character, parameter :: SUFFIX(4) = ['s', 'd', 'c', 'z']
    type(state_t), pointer :: state
    if (.not. live(self, state, stat)) return
    if (state%scalar == scalar) then
      state%apply = apply
      call finish(self, attach_inner_product(state), stat)
    else
      call fail(self, VEXTRAP_ERR_SCALAR, &
        'the arrays given to init call for set_inner_product_'//SUFFIX(state%scalar), stat)
    end if
  end subroutine

  integer(c_int) function attach_inner_product(state) result(status)
    type(state_t), intent(in), target :: state
    type(c_funptr) :: callback
    callback = c_null_funptr
    if (c_associated(state%apply)) callback = c_funloc(on_apply)
    status = c_set_inner_product(state%handle, callback, c_loc(state))
  end function

  integer(c_int) function on_apply(v, mv, length, user) bind(c, name='')
    type(c_ptr), value :: v, mv, user
    integer(c_int64_t), value :: length
    type(state_t), pointer :: state
    real(c_float), pointer :: v_s(:), mv_s(:)
    real(c_double), pointer :: v_d(:), mv_d(:)
    complex(c_float_complex), pointer :: v_c(:), mv_c(:)
    complex(c_double_complex), pointer :: v_z(:), mv_z(:)
    procedure(vextrap_apply_s), pointer :: apply_s
    procedure(vextrap_apply_d), pointer :: apply_d
    procedure(vextrap_apply_c), pointer :: apply_c
    procedure(vextrap_apply_z), pointer :: apply_z
    integer :: stat
    call c_f_pointer(user, state)
    select case (state%scalar)
    case (VEXTRAP_FLOAT)
      call c_f_pointer(v, v_s, [length])
      call c_f_pointer(mv, mv_s, [length])
      call c_f_procpointer(state%apply, apply_s)
      call apply_s(v_s, mv_s, stat)
    case (VEXTRAP_DOUBLE)
      call c_f_pointer(v, v_d, [length])
      call c_f_pointer(mv, mv_d, [length])
      call c_f_procpointer(state%apply, apply_d)
      call apply_d(v_d, mv_d, stat)
    case (VEXTRAP_FLOAT_COMPLEX)
      call c_f_pointer(v, v_c, [length])
      call c_f_pointer(mv, mv_c, [length])
      call c_f_procpointer(state%apply, apply_c)
      call apply_c(v_c, mv_c, stat)
    case default
      call c_f_pointer(v, v_z, [length])
      call c_f_pointer(mv, mv_z, [length])
      call c_f_procpointer(state%apply, apply_z)
      call apply_z(v_z, mv_z, stat)
    end select
    on_apply = narrow(stat)
  end function

  ! ---- Checkpoints. Load into an accelerator of the same kind, size, method and order. -----------

  !> Allocates buffer and writes a checkpoint to it.
  subroutine save_buffer(self, buffer, stat)
    class(vextrap_accelerator), intent(in) :: self
    integer(c_int8_t), allocatable, intent(out) :: buffer(:)
    integer, intent(out), optional :: stat
    integer(c_size_t) :: needed, written
    integer(c_int) :: status
    integer :: failed
    needed = 0
    written = 0
    status = c_save(handle(self), capacity=0_c_size_t, size=needed)
    if (status >= 0) then
      allocate (buffer(needed), stat=failed)
      if (failed /= 0) then
        call fail(self, VEXTRAP_ERR_MEMORY, 'no memory for the checkpoint buffer', stat)
        return
      end if
      status = c_save(handle(self), buffer, needed, written)
    end if
    call finish(self, status, stat)
  end subroutine

  subroutine load_buffer(self, buffer, stat)
    class(vextrap_accelerator), intent(inout) :: self
    integer(c_int8_t), intent(in), contiguous :: buffer(:)
    integer, intent(out), optional :: stat
    call finish(self, c_load(handle(self), buffer, size(buffer, 1, c_size_t)), stat)
  end subroutine

  !> Trailing blanks of path are dropped, as by open.
  subroutine save_file(self, path, stat)
    class(vextrap_accelerator), intent(in) :: self
    character(*), intent(in) :: path
    integer, intent(out), optional :: stat
    call finish(self, c_save_file(handle(self), trim(path)//c_null_char), stat)
  end subroutine

  subroutine load_file(self, path, stat)
    class(vextrap_accelerator), intent(inout) :: self
    character(*), intent(in) :: path
    integer, intent(out), optional :: stat
    call finish(self, c_load_file(handle(self), trim(path)//c_null_char), stat)
  end subroutine

  !> Writes a checkpoint in pieces, with no second copy of the history. unit goes to write_bytes.
  subroutine save_stream(self, write_bytes, unit, stat)
    class(vextrap_accelerator), intent(in) :: self
    procedure(vextrap_write_bytes) :: write_bytes
    integer, intent(in) :: unit
    integer, intent(out), optional :: stat
    type(stream_t), target :: stream
    stream = stream_t(c_funloc(write_bytes), int(unit, c_int64_t))
    call finish(self, c_save_stream(handle(self), c_funloc(on_write), c_loc(stream)), stat)
  end subroutine

  integer(c_int) function on_write(bytes, count, user) bind(c, name='')
    integer(c_size_t), value :: count
    integer(c_int8_t), intent(in) :: bytes(count)
    type(c_ptr), value :: user
    type(stream_t), pointer :: stream
    procedure(vextrap_write_bytes), pointer :: write_bytes
    integer :: stat
    call c_f_pointer(user, stream)
    call c_f_procpointer(stream%move, write_bytes)
    call write_bytes(bytes, int(stream%unit), stat)
    on_write = narrow(stat)
  end function

  !> Reads a checkpoint twice: once to check it, once to load it. unit goes to read_bytes.
  subroutine load_stream(self, read_bytes, unit, stat)
    class(vextrap_accelerator), intent(inout) :: self
    procedure(vextrap_read_bytes) :: read_bytes
    integer, intent(in) :: unit
    integer, intent(out), optional :: stat
    type(stream_t), target :: stream
    stream = stream_t(c_funloc(read_bytes), int(unit, c_int64_t))
    call finish(self, c_load_stream(handle(self), c_funloc(on_read), c_loc(stream)), stat)
  end subroutine

  integer(c_int) function on_read(bytes, count, offset, user) bind(c, name='')
    integer(c_size_t), value :: count
    integer(c_int8_t), intent(out) :: bytes(count)
    integer(c_int64_t), value :: offset
    type(c_ptr), value :: user
    type(stream_t), pointer :: stream
    procedure(vextrap_read_bytes), pointer :: read_bytes
    integer :: stat
    call c_f_pointer(user, stream)
    call c_f_procpointer(stream%move, read_bytes)
    call read_bytes(bytes, offset, int(stream%unit), stat)
    on_read = narrow(stat)
  end function

  ! ---- Describing an array -----------------------------------------------------------------------
  ! Standard Fortran does not tell strides, and the layout of its C descriptor differs between
  ! compilers. So view probes addresses: probe 0 is the first entry, and probe d is its neighbour
  ! along dimension d.

  subroutine set_shape(array, extents)
    type(array_t), intent(inout) :: array
    integer(c_int64_t), intent(in) :: extents(:)
    integer :: last
    last = size(extents)
    array%rank = narrow(last)
    ! gfortran gives a negative extent for an empty array such as x(5:1).
    array%extent(:last) = max(extents, 0_c_int64_t)
    if (last == 0) return
    if (extents(last) == UNKNOWN) array%extent(last) = UNKNOWN
  end subroutine

  pure logical function any_assumed_size(arrays)
    type(array_t), intent(in) :: arrays(:)
    integer :: a
    any_assumed_size = .false.
    do a = 1, size(arrays)
      if (any(arrays(a)%extent == UNKNOWN)) any_assumed_size = .true.
    end do
  end function

  pure logical function has_probe(array, d)
    type(array_t), intent(in) :: array
    integer, intent(in) :: d
    has_probe = all(array%extent(:array%rank) > 0)
    if (d > 0) has_probe = has_probe .and. array%extent(d) > 1
  end function

  !> The subscripts of probe d. Lower bounds should be 1, but in gfortran 12 can be 0.
  pure function probe(lower, d) result(i)
    integer, intent(in) :: lower(:), d
    integer :: i(MAX_RANK)
    i = 0
    i(:size(lower)) = lower
    if (d > 0) i(d) = i(d) + 1
  end function

  subroutine record_probe(array, d, address)
    type(array_t), intent(inout) :: array
    integer, intent(in) :: d
    type(c_ptr), intent(in) :: address
    if (d == 0) then
      array%data = address
    else
      array%stride(d) = transfer(address, 0_c_intptr_t) - transfer(array%data, 0_c_intptr_t)
    end if
  end subroutine

  ! ---- One copy for each kind: _s, _d, _c and _z, as in BLAS -------------------------------------

  type(array_t) function view_s(x) result(array)
    real(c_float), intent(in), target, optional :: x(..)
    type(c_ptr) :: p
    integer :: d, i(MAX_RANK)
    array = array_t(c_null_ptr, VEXTRAP_FLOAT, ABSENT, 0, 0)
    if (.not. present(x)) return
    call set_shape(array, shape(x, c_int64_t))
    do d = 0, array%rank
      if (.not. has_probe(array, d)) cycle
      p = c_null_ptr
      select rank (x)
      rank (0); p = c_loc(x)
      rank (1); i = probe(lbound(x), d); p = c_loc(x(i(1)))
      rank (2); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2)))
      rank (3); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2),i(3)))
      rank (4); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2),i(3),i(4)))
      rank (5); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2),i(3),i(4),i(5)))
      rank (6); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2),i(3),i(4),i(5),i(6)))
      rank (7); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2),i(3),i(4),i(5),i(6),i(7)))
      rank (8); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2),i(3),i(4),i(5),i(6),i(7),i(8)))
      rank (9); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2),i(3),i(4),i(5),i(6),i(7),i(8), &
        i(9)))
      rank (10); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2),i(3),i(4),i(5),i(6),i(7),i(8), &
        i(9),i(10)))
      rank (11); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2),i(3),i(4),i(5),i(6),i(7),i(8), &
        i(9),i(10),i(11)))
      rank (12); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2),i(3),i(4),i(5),i(6),i(7),i(8), &
        i(9),i(10),i(11),i(12)))
      rank (13); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2),i(3),i(4),i(5),i(6),i(7),i(8), &
        i(9),i(10),i(11),i(12),i(13)))
      rank (14); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2),i(3),i(4),i(5),i(6),i(7),i(8), &
        i(9),i(10),i(11),i(12),i(13),i(14)))
      rank (15); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2),i(3),i(4),i(5),i(6),i(7),i(8), &
        i(9),i(10),i(11),i(12),i(13),i(14),i(15)))
      end select
      call record_probe(array, d, p)
    end do
  end function

  type(array_t) function view_d(x) result(array)
    real(c_double), intent(in), target, optional :: x(..)
    type(c_ptr) :: p
    integer :: d, i(MAX_RANK)
    array = array_t(c_null_ptr, VEXTRAP_DOUBLE, ABSENT, 0, 0)
    if (.not. present(x)) return
    call set_shape(array, shape(x, c_int64_t))
    do d = 0, array%rank
      if (.not. has_probe(array, d)) cycle
      p = c_null_ptr
      select rank (x)
      rank (0); p = c_loc(x)
      rank (1); i = probe(lbound(x), d); p = c_loc(x(i(1)))
      rank (2); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2)))
      rank (3); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2),i(3)))
      rank (4); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2),i(3),i(4)))
      rank (5); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2),i(3),i(4),i(5)))
      rank (6); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2),i(3),i(4),i(5),i(6)))
      rank (7); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2),i(3),i(4),i(5),i(6),i(7)))
      rank (8); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2),i(3),i(4),i(5),i(6),i(7),i(8)))
      rank (9); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2),i(3),i(4),i(5),i(6),i(7),i(8), &
        i(9)))
      rank (10); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2),i(3),i(4),i(5),i(6),i(7),i(8), &
        i(9),i(10)))
      rank (11); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2),i(3),i(4),i(5),i(6),i(7),i(8), &
        i(9),i(10),i(11)))
      rank (12); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2),i(3),i(4),i(5),i(6),i(7),i(8), &
        i(9),i(10),i(11),i(12)))
      rank (13); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2),i(3),i(4),i(5),i(6),i(7),i(8), &
        i(9),i(10),i(11),i(12),i(13)))
      rank (14); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2),i(3),i(4),i(5),i(6),i(7),i(8), &
        i(9),i(10),i(11),i(12),i(13),i(14)))
      rank (15); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2),i(3),i(4),i(5),i(6),i(7),i(8), &
        i(9),i(10),i(11),i(12),i(13),i(14),i(15)))
      end select
      call record_probe(array, d, p)
    end do
  end function

  type(array_t) function view_c(x) result(array)
    complex(c_float_complex), intent(in), target, optional :: x(..)
    type(c_ptr) :: p
    integer :: d, i(MAX_RANK)
    array = array_t(c_null_ptr, VEXTRAP_FLOAT_COMPLEX, ABSENT, 0, 0)
    if (.not. present(x)) return
    call set_shape(array, shape(x, c_int64_t))
    do d = 0, array%rank
      if (.not. has_probe(array, d)) cycle
      p = c_null_ptr
      select rank (x)
      rank (0); p = c_loc(x)
      rank (1); i = probe(lbound(x), d); p = c_loc(x(i(1)))
      rank (2); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2)))
      rank (3); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2),i(3)))
      rank (4); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2),i(3),i(4)))
      rank (5); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2),i(3),i(4),i(5)))
      rank (6); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2),i(3),i(4),i(5),i(6)))
      rank (7); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2),i(3),i(4),i(5),i(6),i(7)))
      rank (8); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2),i(3),i(4),i(5),i(6),i(7),i(8)))
      rank (9); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2),i(3),i(4),i(5),i(6),i(7),i(8), &
        i(9)))
      rank (10); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2),i(3),i(4),i(5),i(6),i(7),i(8), &
        i(9),i(10)))
      rank (11); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2),i(3),i(4),i(5),i(6),i(7),i(8), &
        i(9),i(10),i(11)))
      rank (12); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2),i(3),i(4),i(5),i(6),i(7),i(8), &
        i(9),i(10),i(11),i(12)))
      rank (13); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2),i(3),i(4),i(5),i(6),i(7),i(8), &
        i(9),i(10),i(11),i(12),i(13)))
      rank (14); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2),i(3),i(4),i(5),i(6),i(7),i(8), &
        i(9),i(10),i(11),i(12),i(13),i(14)))
      rank (15); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2),i(3),i(4),i(5),i(6),i(7),i(8), &
        i(9),i(10),i(11),i(12),i(13),i(14),i(15)))
      end select
      call record_probe(array, d, p)
    end do
  end function

  type(array_t) function view_z(x) result(array)
    complex(c_double_complex), intent(in), target, optional :: x(..)
    type(c_ptr) :: p
    integer :: d, i(MAX_RANK)
    array = array_t(c_null_ptr, VEXTRAP_DOUBLE_COMPLEX, ABSENT, 0, 0)
    if (.not. present(x)) return
    call set_shape(array, shape(x, c_int64_t))
    do d = 0, array%rank
      if (.not. has_probe(array, d)) cycle
      p = c_null_ptr
      select rank (x)
      rank (0); p = c_loc(x)
      rank (1); i = probe(lbound(x), d); p = c_loc(x(i(1)))
      rank (2); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2)))
      rank (3); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2),i(3)))
      rank (4); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2),i(3),i(4)))
      rank (5); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2),i(3),i(4),i(5)))
      rank (6); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2),i(3),i(4),i(5),i(6)))
      rank (7); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2),i(3),i(4),i(5),i(6),i(7)))
      rank (8); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2),i(3),i(4),i(5),i(6),i(7),i(8)))
      rank (9); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2),i(3),i(4),i(5),i(6),i(7),i(8), &
        i(9)))
      rank (10); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2),i(3),i(4),i(5),i(6),i(7),i(8), &
        i(9),i(10)))
      rank (11); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2),i(3),i(4),i(5),i(6),i(7),i(8), &
        i(9),i(10),i(11)))
      rank (12); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2),i(3),i(4),i(5),i(6),i(7),i(8), &
        i(9),i(10),i(11),i(12)))
      rank (13); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2),i(3),i(4),i(5),i(6),i(7),i(8), &
        i(9),i(10),i(11),i(12),i(13)))
      rank (14); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2),i(3),i(4),i(5),i(6),i(7),i(8), &
        i(9),i(10),i(11),i(12),i(13),i(14)))
      rank (15); i = probe(lbound(x), d); p = c_loc(x(i(1),i(2),i(3),i(4),i(5),i(6),i(7),i(8), &
        i(9),i(10),i(11),i(12),i(13),i(14),i(15)))
      end select
      call record_probe(array, d, p)
    end do
  end function

  !> Sizes the accelerator for these arrays, whose values are not read. What self held is freed.
  !> The defaults are VEXTRAP_SVD_MPE and the method's own order.
  subroutine init_s(self, x, x2, x3, x4, x5, x6, x7, x8, method, order, stat)
    class(vextrap_accelerator), intent(inout) :: self
    real(c_float), intent(in), target :: x(..)
    real(c_float), intent(in), target, optional, dimension(..) :: x2, x3, x4, x5, x6, x7, x8
    integer, intent(in), optional :: method, order
    integer, intent(out), optional :: stat
    call start(self, method, order, stat, [view_s(x), view_s(x2), view_s(x3), &
      view_s(x4), view_s(x5), view_s(x6), view_s(x7), view_s(x8)])
  end subroutine

  subroutine init_d(self, x, x2, x3, x4, x5, x6, x7, x8, method, order, stat)
    class(vextrap_accelerator), intent(inout) :: self
    real(c_double), intent(in), target :: x(..)
    real(c_double), intent(in), target, optional, dimension(..) :: x2, x3, x4, x5, x6, x7, x8
    integer, intent(in), optional :: method, order
    integer, intent(out), optional :: stat
    call start(self, method, order, stat, [view_d(x), view_d(x2), view_d(x3), &
      view_d(x4), view_d(x5), view_d(x6), view_d(x7), view_d(x8)])
  end subroutine

  subroutine init_c(self, x, x2, x3, x4, x5, x6, x7, x8, method, order, stat)
    class(vextrap_accelerator), intent(inout) :: self
    complex(c_float_complex), intent(in), target :: x(..)
    complex(c_float_complex), intent(in), target, optional, dimension(..) :: &
      x2, x3, x4, x5, x6, x7, x8
    integer, intent(in), optional :: method, order
    integer, intent(out), optional :: stat
    call start(self, method, order, stat, [view_c(x), view_c(x2), view_c(x3), &
      view_c(x4), view_c(x5), view_c(x6), view_c(x7), view_c(x8)])
  end subroutine

  subroutine init_z(self, x, x2, x3, x4, x5, x6, x7, x8, method, order, stat)
    class(vextrap_accelerator), intent(inout) :: self
    complex(c_double_complex), intent(in), target :: x(..)
    complex(c_double_complex), intent(in), target, optional, dimension(..) :: &
      x2, x3, x4, x5, x6, x7, x8
    integer, intent(in), optional :: method, order
    integer, intent(out), optional :: stat
    call start(self, method, order, stat, [view_z(x), view_z(x2), view_z(x3), &
      view_z(x4), view_z(x5), view_z(x6), view_z(x7), view_z(x8)])
  end subroutine

  !> The call in the loop. A positive stat means that the arrays were overwritten.
  subroutine step_s(self, x, x2, x3, x4, x5, x6, x7, x8, stat)
    class(vextrap_accelerator), intent(inout) :: self
    real(c_float), intent(inout), target :: x(..)
    real(c_float), intent(inout), target, optional, dimension(..) :: x2, x3, x4, x5, x6, x7, x8
    integer, intent(out), optional :: stat
    call submit(self, c_step_arrays, stat, [view_s(x), view_s(x2), view_s(x3), &
      view_s(x4), view_s(x5), view_s(x6), view_s(x7), view_s(x8)])
  end subroutine

  subroutine step_d(self, x, x2, x3, x4, x5, x6, x7, x8, stat)
    class(vextrap_accelerator), intent(inout) :: self
    real(c_double), intent(inout), target :: x(..)
    real(c_double), intent(inout), target, optional, dimension(..) :: x2, x3, x4, x5, x6, x7, x8
    integer, intent(out), optional :: stat
    call submit(self, c_step_arrays, stat, [view_d(x), view_d(x2), view_d(x3), &
      view_d(x4), view_d(x5), view_d(x6), view_d(x7), view_d(x8)])
  end subroutine

  subroutine step_c(self, x, x2, x3, x4, x5, x6, x7, x8, stat)
    class(vextrap_accelerator), intent(inout) :: self
    complex(c_float_complex), intent(inout), target :: x(..)
    complex(c_float_complex), intent(inout), target, optional, dimension(..) :: &
      x2, x3, x4, x5, x6, x7, x8
    integer, intent(out), optional :: stat
    call submit(self, c_step_arrays, stat, [view_c(x), view_c(x2), view_c(x3), &
      view_c(x4), view_c(x5), view_c(x6), view_c(x7), view_c(x8)])
  end subroutine

  subroutine step_z(self, x, x2, x3, x4, x5, x6, x7, x8, stat)
    class(vextrap_accelerator), intent(inout) :: self
    complex(c_double_complex), intent(inout), target :: x(..)
    complex(c_double_complex), intent(inout), target, optional, dimension(..) :: &
      x2, x3, x4, x5, x6, x7, x8
    integer, intent(out), optional :: stat
    call submit(self, c_step_arrays, stat, [view_z(x), view_z(x2), view_z(x3), &
      view_z(x4), view_z(x5), view_z(x6), view_z(x7), view_z(x8)])
  end subroutine

  !> Watches an iterate and leaves it alone.
  subroutine push_s(self, x, x2, x3, x4, x5, x6, x7, x8, stat)
    class(vextrap_accelerator), intent(inout) :: self
    real(c_float), intent(in), target :: x(..)
    real(c_float), intent(in), target, optional, dimension(..) :: x2, x3, x4, x5, x6, x7, x8
    integer, intent(out), optional :: stat
    call submit(self, c_push_arrays, stat, [view_s(x), view_s(x2), view_s(x3), &
      view_s(x4), view_s(x5), view_s(x6), view_s(x7), view_s(x8)])
  end subroutine

  subroutine push_d(self, x, x2, x3, x4, x5, x6, x7, x8, stat)
    class(vextrap_accelerator), intent(inout) :: self
    real(c_double), intent(in), target :: x(..)
    real(c_double), intent(in), target, optional, dimension(..) :: x2, x3, x4, x5, x6, x7, x8
    integer, intent(out), optional :: stat
    call submit(self, c_push_arrays, stat, [view_d(x), view_d(x2), view_d(x3), &
      view_d(x4), view_d(x5), view_d(x6), view_d(x7), view_d(x8)])
  end subroutine

  subroutine push_c(self, x, x2, x3, x4, x5, x6, x7, x8, stat)
    class(vextrap_accelerator), intent(inout) :: self
    complex(c_float_complex), intent(in), target :: x(..)
    complex(c_float_complex), intent(in), target, optional, dimension(..) :: &
      x2, x3, x4, x5, x6, x7, x8
    integer, intent(out), optional :: stat
    call submit(self, c_push_arrays, stat, [view_c(x), view_c(x2), view_c(x3), &
      view_c(x4), view_c(x5), view_c(x6), view_c(x7), view_c(x8)])
  end subroutine

  subroutine push_z(self, x, x2, x3, x4, x5, x6, x7, x8, stat)
    class(vextrap_accelerator), intent(inout) :: self
    complex(c_double_complex), intent(in), target :: x(..)
    complex(c_double_complex), intent(in), target, optional, dimension(..) :: &
      x2, x3, x4, x5, x6, x7, x8
    integer, intent(out), optional :: stat
    call submit(self, c_push_arrays, stat, [view_z(x), view_z(x2), view_z(x3), &
      view_z(x4), view_z(x5), view_z(x6), view_z(x7), view_z(x8)])
  end subroutine

  !> Writes the extrapolate of what was pushed.
  subroutine extrapolate_s(self, x, x2, x3, x4, x5, x6, x7, x8, stat)
    class(vextrap_accelerator), intent(inout) :: self
    real(c_float), intent(inout), target :: x(..)
    real(c_float), intent(inout), target, optional, dimension(..) :: x2, x3, x4, x5, x6, x7, x8
    integer, intent(out), optional :: stat
    call submit(self, c_extrapolate_arrays, stat, [view_s(x), view_s(x2), view_s(x3), &
      view_s(x4), view_s(x5), view_s(x6), view_s(x7), view_s(x8)])
  end subroutine

  subroutine extrapolate_d(self, x, x2, x3, x4, x5, x6, x7, x8, stat)
    class(vextrap_accelerator), intent(inout) :: self
    real(c_double), intent(inout), target :: x(..)
    real(c_double), intent(inout), target, optional, dimension(..) :: x2, x3, x4, x5, x6, x7, x8
    integer, intent(out), optional :: stat
    call submit(self, c_extrapolate_arrays, stat, [view_d(x), view_d(x2), view_d(x3), &
      view_d(x4), view_d(x5), view_d(x6), view_d(x7), view_d(x8)])
  end subroutine

  subroutine extrapolate_c(self, x, x2, x3, x4, x5, x6, x7, x8, stat)
    class(vextrap_accelerator), intent(inout) :: self
    complex(c_float_complex), intent(inout), target :: x(..)
    complex(c_float_complex), intent(inout), target, optional, dimension(..) :: &
      x2, x3, x4, x5, x6, x7, x8
    integer, intent(out), optional :: stat
    call submit(self, c_extrapolate_arrays, stat, [view_c(x), view_c(x2), view_c(x3), &
      view_c(x4), view_c(x5), view_c(x6), view_c(x7), view_c(x8)])
  end subroutine

  subroutine extrapolate_z(self, x, x2, x3, x4, x5, x6, x7, x8, stat)
    class(vextrap_accelerator), intent(inout) :: self
    complex(c_double_complex), intent(inout), target :: x(..)
    complex(c_double_complex), intent(inout), target, optional, dimension(..) :: &
      x2, x3, x4, x5, x6, x7, x8
    integer, intent(out), optional :: stat
    call submit(self, c_extrapolate_arrays, stat, [view_z(x), view_z(x2), view_z(x3), &
      view_z(x4), view_z(x5), view_z(x6), view_z(x7), view_z(x8)])
  end subroutine

  !> Refuses the step just taken and puts the plain iterate back.
  subroutine reject_s(self, x, x2, x3, x4, x5, x6, x7, x8, stat)
    class(vextrap_accelerator), intent(inout) :: self
    real(c_float), intent(inout), target :: x(..)
    real(c_float), intent(inout), target, optional, dimension(..) :: x2, x3, x4, x5, x6, x7, x8
    integer, intent(out), optional :: stat
    call submit(self, c_reject_arrays, stat, [view_s(x), view_s(x2), view_s(x3), &
      view_s(x4), view_s(x5), view_s(x6), view_s(x7), view_s(x8)])
  end subroutine

  subroutine reject_d(self, x, x2, x3, x4, x5, x6, x7, x8, stat)
    class(vextrap_accelerator), intent(inout) :: self
    real(c_double), intent(inout), target :: x(..)
    real(c_double), intent(inout), target, optional, dimension(..) :: x2, x3, x4, x5, x6, x7, x8
    integer, intent(out), optional :: stat
    call submit(self, c_reject_arrays, stat, [view_d(x), view_d(x2), view_d(x3), &
      view_d(x4), view_d(x5), view_d(x6), view_d(x7), view_d(x8)])
  end subroutine

  subroutine reject_c(self, x, x2, x3, x4, x5, x6, x7, x8, stat)
    class(vextrap_accelerator), intent(inout) :: self
    complex(c_float_complex), intent(inout), target :: x(..)
    complex(c_float_complex), intent(inout), target, optional, dimension(..) :: &
      x2, x3, x4, x5, x6, x7, x8
    integer, intent(out), optional :: stat
    call submit(self, c_reject_arrays, stat, [view_c(x), view_c(x2), view_c(x3), &
      view_c(x4), view_c(x5), view_c(x6), view_c(x7), view_c(x8)])
  end subroutine

  subroutine reject_z(self, x, x2, x3, x4, x5, x6, x7, x8, stat)
    class(vextrap_accelerator), intent(inout) :: self
    complex(c_double_complex), intent(inout), target :: x(..)
    complex(c_double_complex), intent(inout), target, optional, dimension(..) :: &
      x2, x3, x4, x5, x6, x7, x8
    integer, intent(out), optional :: stat
    call submit(self, c_reject_arrays, stat, [view_z(x), view_z(x2), view_z(x3), &
      view_z(x4), view_z(x5), view_z(x6), view_z(x7), view_z(x8)])
  end subroutine

  !> Measures with the M that apply multiplies by. Subroutines cannot make up a generic name.
  subroutine set_inner_product_s(self, apply, stat)
    class(vextrap_accelerator), intent(inout) :: self
    procedure(vextrap_apply_s), optional :: apply
    integer, intent(out), optional :: stat
    type(c_funptr) :: address
    address = c_null_funptr
    if (present(apply)) address = c_funloc(apply)
    call set_inner_product(self, VEXTRAP_FLOAT, address, stat)
  end subroutine

  subroutine set_inner_product_d(self, apply, stat)
    class(vextrap_accelerator), intent(inout) :: self
    procedure(vextrap_apply_d), optional :: apply
    integer, intent(out), optional :: stat
    type(c_funptr) :: address
    address = c_null_funptr
    if (present(apply)) address = c_funloc(apply)
    call set_inner_product(self, VEXTRAP_DOUBLE, address, stat)
  end subroutine

  subroutine set_inner_product_c(self, apply, stat)
    class(vextrap_accelerator), intent(inout) :: self
    procedure(vextrap_apply_c), optional :: apply
    integer, intent(out), optional :: stat
    type(c_funptr) :: address
    address = c_null_funptr
    if (present(apply)) address = c_funloc(apply)
    call set_inner_product(self, VEXTRAP_FLOAT_COMPLEX, address, stat)
  end subroutine

  subroutine set_inner_product_z(self, apply, stat)
    class(vextrap_accelerator), intent(inout) :: self
    procedure(vextrap_apply_z), optional :: apply
    integer, intent(out), optional :: stat
    type(c_funptr) :: address
    address = c_null_funptr
    if (present(apply)) address = c_funloc(apply)
    call set_inner_product(self, VEXTRAP_DOUBLE_COMPLEX, address, stat)
  end subroutine

end module vextrap
